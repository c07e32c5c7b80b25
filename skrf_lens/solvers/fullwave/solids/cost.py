"""The memory and time of one azimuthal order."""


def peak_bytes(elements: float, degree: int) -> float:
    return 1e3 * degree**4 * elements


def seconds(elements: float, degree: int) -> float:
    return 4e-6 * degree**4 * elements
