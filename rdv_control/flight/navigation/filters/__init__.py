"""The Kalman filter, its models, and the bank that runs one for each hypothesis."""
