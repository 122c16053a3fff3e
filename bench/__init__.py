"""Workloads, accuracy and speed measurements, and the demo."""
