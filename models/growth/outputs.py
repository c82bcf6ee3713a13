"""What `growth-fit` returns. Lengths are in the unit of the observations."""

from models.core.results import Column, Output

_GROUP = Column("", "The group; `all` if there are none.")
_INDIVIDUAL = Column("", "The individual's label within its group.")
_PARAMETER = Column("", "K or M0, in the unit of the lengths, or r, per day.")
_AGE = Column("d", "Age.")
_SE = Column("", "Its standard error, if the data determine it.", nullable=True)
_INTERVAL = {
    "low": Column("", "The lower end of its interval.", nullable=True),
    "high": Column("", "The upper end of its interval.", nullable=True),
}
_DEGREES = Column("1", "Degrees of freedom.", nullable=True)
OUTPUTS = {
    "estimates": Output(
        "Each group's mean parameters",
        {
            "group": _GROUP,
            "parameter": _PARAMETER,
            "estimate": Column("", "The mean over individuals, in the parameter's unit."),
            "se": _SE,
            **_INTERVAL,
            "df": _DEGREES,
            "random_sd": Column("", "Its standard deviation between individuals, if random.", True),
        },
    ),
    "summary": Output(
        "The fit to each group",
        {
            "group": _GROUP,
            "individuals": Column("1", "Animals measured."),
            "points": Column("1", "Measurements."),
            "residual_sd": Column(
                "", "The scatter about an individual's own curve, in the unit of the lengths."
            ),
            "log_likelihood": Column(
                "1", "The log-likelihood of the model linearised about each individual."
            ),
            "aic": Column("1", "Akaike's information criterion, for comparing curves."),
            "bic": Column("1", "The Bayesian information criterion."),
            "converged": Column("", "Whether the fit settled."),
        },
    ),
    "comparisons": Output(
        "With several groups: each pair, by Welch's test",
        {
            "parameter": _PARAMETER,
            "group": _GROUP,
            "other": _GROUP,
            "difference": Column("", "The estimate of `group` less that of `other`."),
            "se": _SE,
            **_INTERVAL,
            "df": _DEGREES,
            "p_value": Column("1", "The two-sided p-value.", nullable=True),
            "p_adjusted": Column("1", "By Holm's method, over this parameter's pairs.", True),
        },
    ),
    "group_test": Output(
        "With several groups: one model for all, against one for each",
        {
            "aic_common": Column("1", "AIC of one model for all."),
            "aic_separate": Column("1", "AIC of one model for each."),
            "statistic": Column("1", "Twice the gain in log-likelihood."),
            "df": _DEGREES,
            "p_value": Column("1", "The p-value of `statistic` / `correction`, from χ²."),
            "correction": Column("1", "Bartlett's factor with `small_sample`, and otherwise 1."),
        },
    ),
    "individuals": Output(
        "Each individual's own parameters",
        {
            "group": _GROUP,
            "individual": _INDIVIDUAL,
            "K": Column("", "Final length, in the unit of the lengths."),
            "r": Column("d-1", "Growth rate."),
            "M0": Column("", "Length at age 0, in the unit of the lengths."),
        },
    ),
    "curves": Output(
        "Each group's curve, with a confidence band",
        {
            "group": _GROUP,
            "time": _AGE,
            "length": Column("", "The curve at the mean parameters, in the unit of the lengths."),
            **_INTERVAL,
        },
    ),
    "residuals": Output(
        "Each measurement beside the curves",
        {
            "group": _GROUP,
            "individual": _INDIVIDUAL,
            "time": _AGE,
            "observed": Column(
                "", "The measurement, in the unit of the lengths, as are the next three."
            ),
            "population": Column("", "The group's curve."),
            "fitted": Column("", "The individual's curve."),
            "residual": Column("", "Observed less fitted."),
        },
    ),
    "structures": Output(
        "The sets of random parameters that were tried, each in all groups",
        {
            "random": Column("", "The parameters that vary between individuals, such as [K, r]."),
            "used": Column("", "Whether the other tables are from this one."),
            "parameters": Column("1", "Means and variances estimated, over all groups."),
            "log_likelihood": Column("1", "Summed over the groups; empty if a fit failed.", True),
            "aic": Column("1", "Akaike's information criterion.", nullable=True),
            "delta_aic": Column("1", "Its excess over the lowest.", nullable=True),
            "converged": Column("", "Whether the fit settled in every group."),
        },
    ),
}
