"""Schemes of host models. A host goes wrong, with no error, on a model of another scheme."""

BL99 = "Icepack BL99 (ktherm=1)"
MUSHY_LAYER = "Icepack mushy layer (ktherm=2)"
PISM = "PISM Glen-Paterson-Budd-Lliboutry-Duval (gpbld)"
