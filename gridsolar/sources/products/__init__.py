"""One module for each producer. A file belongs to the first product here that recognises it."""

from gridsolar.sources.products import (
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
    nsrdb,
    power,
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
        cf.CF,
    )
}
