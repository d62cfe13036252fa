"""From files as they were downloaded to one record of irradiance in W m-2 and UTC."""
