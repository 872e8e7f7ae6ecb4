"""The layouts of analyzer exports, a module for each maker."""

from benchctl.captures.formats import (
    anritsu,
    columns,
    keysight,
    rigol,
    rohde_schwarz,
    siglent,
    tektronix,
    tinysa,
)

# In the order in which they are tried. The last takes whatever is left.
LAYOUTS = (
    anritsu.HANDHELD,
    rohde_schwarz.ASCII,
    rohde_schwarz.HANDHELD,
    siglent.MACHINE_MODULE,
    keysight.EMI_SCAN,
    keysight.X_SERIES,
    keysight.FIELDFOX,
    keysight.N9340,
    keysight.ESA,
    tektronix.RSA,
    rigol.DSA,
    tinysa.SWEEP_LOG,
    columns.PLAIN,
)
