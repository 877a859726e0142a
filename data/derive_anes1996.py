"""Derive anes1996.csv from the public-domain extract that statsmodels ships.

    pip install statsmodels && python data/derive_anes1996.py

It keeps the political placements and the expected vote, and no demographics.
"""

from pathlib import Path

from statsmodels.datasets import anes96

PLACEMENTS = {"selfLR": "self", "ClinLR": "clinton", "DoleLR": "dole", "PID": "party_id"}

survey = anes96.load_pandas().data
table = survey[list(PLACEMENTS)].astype(int).rename(columns=PLACEMENTS)
table["vote"] = survey["vote"].map({0: "Clinton", 1: "Dole"})
table.insert(0, "name", [f"respondent {number}" for number in range(1, len(table) + 1)])
table.to_csv(Path(__file__).with_name("anes1996.csv"), index=False, lineterminator="\n")
print(f"{len(table)} respondents")
