"""References for translation and attitude, step by step."""
