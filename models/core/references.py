"""The bibliography. Processes cite these, and provenance repeats them."""

ACEVEDO_1994 = (
    "Acevedo, M. F. (1994). Addendum to Lecture Note No. 6: Two-species Interactions, Stage "
    "Structure and Environmental Factors. Fourth Autumn Course on Mathematical Ecology, SMR.780-14."
)
KING_2013 = (
    "King, C., Shipman, K., Day, S. and LaMar, M. D. (2013). Dimension and mortality in linear "
    "stage class models of Acartia tonsa. Proceedings of the Symposium on BEER."
)
KING_2014 = (
    "King, C. (2014). Nonlinear Models of Zooplankton Communities. Undergraduate Honors Theses, "
    "paper 71, College of William and Mary."
)
ELLIOTT_TANG_2011 = (
    "Elliott, D. T. and Tang, K. W. (2011). The influence of carcass abundance on estimates of "
    "mortality and assessment of population dynamics in Acartia tonsa. Marine Ecology Progress "
    "Series 427, 1–12."
)
KITAN_2018 = (
    "Kitan, S. (2018). Stage Duration as an Emergent Property: Influence of Mortality and "
    "Variation in Environment on Copepod Population Dynamics. MSc thesis, Dalhousie University."
)
RUTTER_2017 = (
    "Rutter, E. M., Banks, H. T., LeBlanc, G. A. and Flores, K. B. (2017). Continuous structured "
    "population models for Daphnia magna. Bulletin of Mathematical Biology. "
    "doi:10.1007/s11538-017-0344-8"
)
