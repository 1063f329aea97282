"""What pyproject.toml cannot say: config/ and msg/ ship inside the Python package."""

from setuptools import find_namespace_packages, find_packages, setup

config = ["rdv_control.config", *(f"rdv_control.config.{name}" for name in find_namespace_packages("config"))]

setup(
    packages=find_packages(include=["rdv_control", "rdv_control.*"]) + config + ["rdv_control.definitions"],
    package_dir={"rdv_control.config": "config", "rdv_control.definitions": "msg"},
    package_data={
        "": ["*.yaml", "*.json", "*.html", "*.css", "*.js", "*.msg", "*.rviz", "*.txt", "*.xml", "py.typed"]
    },
)
