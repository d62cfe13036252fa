"""One module for each producer. A file belongs to the first product here that recognises it."""

from gridsolar.sources.products import (
    atlite,
    cams,
    ceres,
    cf,
    cmsaf,
    dwd,
    era5,
    inca,
    lsasaf,
    merra2,
    meteoswiss,
    ncep_names,
    nsrdb,
    power,
    wrf,
)

PRODUCTS = {
    product.name: product
    for product in (
        meteoswiss.METEOSWISS,
        dwd.DWD,
        cmsaf.CLARA,
        cmsaf.SARAH,
        lsasaf.LSA_SAF,
        era5.ERA5_LAND,
        era5.ERA5,
        merra2.MERRA2,
        power.POWER,
        ceres.CERES,
        nsrdb.NSRDB,
        cams.CAMS,
        inca.INCA,
        dwd.DWD_GRIDS,
        dwd.ICON,
        atlite.ATLITE,
        wrf.WRF,
        ncep_names.JMA,
        ncep_names.NOAA,
        cf.CF,
    )
}
#: Their clouds are means over a large cell, and so smoother than those of the real sky.
WEATHER_MODELS = (
    "era5",
    "era5-land",
    "atlite",
    "merra2",
    "wrf",
    "noaa",
    "jma",
    "icon",
    cf.CLIMATE_MODEL,
)
