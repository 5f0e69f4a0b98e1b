"""The samples of a cohort that would make false hotspots."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, triu

HYPERMUTATED, FURTHER, SHARED = "hypermutated", "further sample", "shared mutations"
# The start of a TCGA or MSK-IMPACT barcode names the patient.
_PATIENT = r"^(TCGA[-._]\w\w[-._]\w{4}|(?:GENIE-MSK-)?P-\d{7})[-._].*"
# Unrelated tumours share hotspots, so only rarer mutations show that two samples are one tumour.
_MOST_CARRIERS, _LEAST_SHARED = 50, 5


def screen_samples(
    names: pd.Series, patients: pd.Series, sample: np.ndarray, site: np.ndarray, limit: int | None
) -> pd.DataFrame:
    """Each sample's `mutations`, any `reason` to leave it out, and the sample it is the `same_as`.

    `names` are sorted, `patients` maps some of them, and `sample` and `site` code each mutation.
    """
    has = csr_array((np.ones(len(site), bool), (sample, site)), (len(names), site.max() + 1))
    mutations = has.sum(axis=1)
    reason = np.where(mutations > (limit or np.inf), HYPERMUTATED, "")
    table = pd.DataFrame({"sample": names, "mutations": mutations, "reason": reason, "same_as": ""})

    def leave_out(reason: str, same_as: pd.Series) -> None:
        table.loc[same_as.index, "reason"], table.loc[same_as.index, "same_as"] = reason, same_as

    # In order of name, a primary tumour comes before its metastasis.
    by_barcode = names.str.replace(_PATIENT, r"\1", regex=True)
    patient = names.map(patients).astype("str").fillna(by_barcode)
    first = names[(reason == "") & (mutations > 0)].groupby(patient).transform("first")
    leave_out(FURTHER, first[first != names[first.index]])

    # Sorted by size, so that of two matching samples the smaller is left out.
    order = np.argsort(-mutations, kind="stable")
    order = order[(table["reason"] == "").to_numpy()[order]]
    carriers = has[order].sum(axis=0)
    rare = has[order][:, (carriers > 1) & (carriers <= _MOST_CARRIERS)].astype(np.int32)
    pairs = triu(rare @ rare.T, k=1)
    alike = (pairs.data >= _LEAST_SHARED) & (2 * pairs.data > mutations[order[pairs.col]])
    largest = pd.Series(pairs.row[alike]).groupby(order[pairs.col[alike]]).min()
    leave_out(SHARED, names[order[largest]].set_axis(largest.index))
    return table
