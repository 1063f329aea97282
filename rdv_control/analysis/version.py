"""The release that a run and a report are stamped with."""

# A colcon install has no package metadata to ask. A test keeps this equal to pyproject.toml and package.xml.
VERSION = "0.1.0"
