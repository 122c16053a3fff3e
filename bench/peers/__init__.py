"""Storyboard beside the real libraries that people use today."""
