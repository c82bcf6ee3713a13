"""The output columns that the plankton processes share."""

from models.core.results import OTHER_COLUMNS, Column

BIOMASS = {
    "P": Column("mg L-1", "Phytoplankton."),
    "Z": Column("mg L-1", "Zooplankton, summed over any classes."),
    OTHER_COLUMNS: Column("mg L-1", "Each class Z0, Z1, …, youngest first."),
}
SERIES = {
    "time": Column("d", "Days since the start."),
    "temperature": Column("degC", "Water temperature."),
    **BIOMASS,
}
FINAL = {
    "path": Column("1", "The number of the path, from 0."),
    "temperature": Column("degC", "Water temperature on the last day."),
    **BIOMASS,
    "extinct": Column("", "Whether P or Z was ever below `extinction_threshold`."),
    "extinction_time": Column("d", "When that first happened.", nullable=True),
    "clipped": Column("", "Whether a biomass was ever set to zero after going negative."),
}
