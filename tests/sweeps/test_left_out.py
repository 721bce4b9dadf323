import xarray as xr

import fracfp_framework as fp


def test_a_sweep_on_grids_that_differ_tells_the_way_to_f_and_leaves_xarray_alone():
    before = dict(vars(xr.Dataset))
    sweep = fp.sweep("task=steady", "grid.nv=129,257", "accuracy.estimate=false", folder="s")
    for same in (sweep.sel(nv=129), xr.load_dataset("s/sweep.nc")):
        assert "f" in same.left_out.split()
        assert "fracfp.at(v)" in same.comment
    assert all(vars(xr.Dataset).get(n) is before.get(n) for n in ("__getattr__", "__getitem__"))
