"""The experiment bench: channel models, inspection, simulation and plots."""
