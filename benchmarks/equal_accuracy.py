"""Give each rival the longest step that meets one accuracy, so that their times compare."""

from collections.abc import Callable, Iterable


def longest_step(
    name: str, error_at: Callable[[float], float], steps: Iterable[float], allowed: float
) -> float:
    """The first of `steps`, longest first, whose error is within `allowed`."""
    for step in steps:
        if (error := error_at(step)) <= allowed:
            print(f"{name}: a step of {step:.4g} d gives an error of {100 * error:.3f} %")
            return step
    raise RuntimeError(f"{name} never came within {allowed:g}")
