"""What users compute from results."""

from typing import Any


def register(xarray: Any) -> None:
    """Add `ds.fracfp`. Its code is imported on first use, since that code imports xarray."""

    def accessor(dataset: Any) -> Any:
        from fracfp_framework.analysis.accessor import Accessor

        return Accessor(dataset)

    if not hasattr(xarray.Dataset, "fracfp"):
        xarray.register_dataset_accessor("fracfp")(accessor)
