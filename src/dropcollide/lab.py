"""Public: a collision in laboratory units."""

from dropcollide.analysis.lab import Prediction, predict

__all__ = ["Prediction", "predict"]
