"""Analogue values and confidences, and how they become likelihoods."""
