version: 2
metadata:
  title: Frozen tables
  description: A small table, kept as the second release wrote it.
aliases: {}
user_parameters: {}
data:
  8445e2bd655f702fd83f6ddc8ea60b70e03ee067638b0e4e3933c9e6ec6a058a:
    datatype: intake.readers.datatypes:Zarr
    kwargs:
      url: '{CATALOG_DIR}/data/salty/8445e2bd655f702f/salty.zarr'
    metadata: {}
    user_parameters: {}
entries:
  salty.v1:
    reader: intake.readers.readers:XArrayDatasetReader
    kwargs:
      args:
      - '{data(8445e2bd655f702fd83f6ddc8ea60b70e03ee067638b0e4e3933c9e6ec6a058a)}'
      chunks: {}
    output_instance: xarray:Dataset
    metadata:
      title: A little salty ice
      description: A lookup table of 1 variable over temperature, pressure, density,
        salinity, in SI units. Errors are measured against the models, not against
        nature.
      version: 1
      variables:
      - liquid_fraction
    user_parameters: {}
  salty:
    reader: intake.readers.readers:XArrayDatasetReader
    kwargs:
      args:
      - '{data(8445e2bd655f702fd83f6ddc8ea60b70e03ee067638b0e4e3933c9e6ec6a058a)}'
      chunks: {}
    output_instance: xarray:Dataset
    metadata:
      title: A little salty ice
      description: A lookup table of 1 variable over temperature, pressure, density,
        salinity, in SI units. Errors are measured against the models, not against
        nature.
      version: 1
      variables:
      - liquid_fraction
    user_parameters: {}
