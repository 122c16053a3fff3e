__all__ = ['ttypes', 'constants', 'QueryService']
