"""Builds the example: python setup.py build_ext --inplace"""

import loadnow
from Cython.Build import cythonize
from setuptools import Extension, setup

feeder = Extension(
    "feeder",
    ["feeder.pyx"],
    include_dirs=[loadnow.get_include()],
    libraries=["loadnow"],
    library_dirs=[loadnow.get_library_dir()],
    runtime_library_dirs=[loadnow.get_library_dir()],
)
setup(name="feeder", ext_modules=cythonize([feeder], build_dir="build"))
