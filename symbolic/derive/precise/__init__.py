"""Evaluation in many digits, which every numerical check rests on."""
