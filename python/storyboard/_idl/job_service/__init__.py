__all__ = ['ttypes', 'constants', 'JobService']
