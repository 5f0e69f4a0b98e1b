# For editors only: it shows them that this folder is the package. At run time, shrinklab.py does.
__version__: str
