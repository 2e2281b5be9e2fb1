"""Public: the solute and the flow of a run, at any point."""

from dropcollide.solver.runs.fields import Field, field_at, swimmer_concentration

__all__ = ["Field", "field_at", "swimmer_concentration"]
