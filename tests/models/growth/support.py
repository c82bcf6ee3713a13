import models


def fit(observations, **inputs):
    return models.run("growth-fit", {"observations": observations, **inputs})


def said(result):
    return " ".join(notice.message for notice in result.notices)


def cautions(result):
    return " ".join(notice.message for notice in result.notices if notice.kind == "caution")
