from importlib import metadata


def test_highspy_is_no_older_than_the_version_that_loads_beside_ortools():
    assert "highspy>=1.16.1" in metadata.requires("permopt")
