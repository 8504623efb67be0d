"""The models and what they share. Pure: arrays and settings in, frozen values out."""
