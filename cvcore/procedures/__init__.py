"""The tests on data. `base` is the contract that each meets, and `runner` the one way from a call to a result.

Each family is a package: `declaration`, its `PreparedTest`, its public functions in `library`, and its `figure`.
"""
