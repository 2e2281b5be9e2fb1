"""Public: a collision in laboratory units."""

from dropcollide.analysis.laboratory.prediction import Prediction, predict

__all__ = ["Prediction", "predict"]
