version: 2
metadata:
  title: Frozen tables
  description: Small tables, kept as the first release wrote them.
aliases: {}
user_parameters: {}
data:
  af924045c24cca670329ac80b3b76ddb57449e981c7adabd8f9cbc0472cf89a5:
    datatype: intake.readers.datatypes:Zarr
    kwargs:
      url: '{CATALOG_DIR}/data/temperate/af924045c24cca67/temperate.zarr'
    metadata: {}
    user_parameters: {}
  7dc7da273419eb661c0217be9a99c399bfb3305492cb3e43d728881e50fb7a86:
    datatype: intake.readers.datatypes:Zarr
    kwargs:
      url: '{CATALOG_DIR}/data/temperate/7dc7da273419eb66/temperate.zarr'
    metadata: {}
    user_parameters: {}
entries:
  temperate.v2:
    reader: intake.readers.readers:XArrayDatasetReader
    kwargs:
      args:
      - '{data(af924045c24cca670329ac80b3b76ddb57449e981c7adabd8f9cbc0472cf89a5)}'
      chunks: {}
    output_instance: xarray:Dataset
    metadata:
      title: Temperate ice
      description: A lookup table of 1 variable over undercooling, pressure, in SI
        units. Errors are measured against the models, not against nature.
      version: 2
      variables:
      - ice_heat_capacity
    user_parameters: {}
  temperate.v1:
    reader: intake.readers.readers:XArrayDatasetReader
    kwargs:
      args:
      - '{data(7dc7da273419eb661c0217be9a99c399bfb3305492cb3e43d728881e50fb7a86)}'
      chunks: {}
    output_instance: xarray:Dataset
    metadata:
      title: Temperate ice
      description: A lookup table of 1 variable over undercooling, pressure, in SI
        units. Errors are measured against the models, not against nature.
      version: 1
      variables:
      - ice_heat_capacity
    user_parameters: {}
  temperate:
    reader: intake.readers.readers:XArrayDatasetReader
    kwargs:
      args:
      - '{data(af924045c24cca670329ac80b3b76ddb57449e981c7adabd8f9cbc0472cf89a5)}'
      chunks: {}
    output_instance: xarray:Dataset
    metadata:
      title: Temperate ice
      description: A lookup table of 1 variable over undercooling, pressure, in SI
        units. Errors are measured against the models, not against nature.
      version: 2
      variables:
      - ice_heat_capacity
    user_parameters: {}
