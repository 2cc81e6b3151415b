"""Split a traffic matrix into its daily baseline, anomalies and noise."""
