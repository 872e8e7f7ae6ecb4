"""The clauses that a lab may sign off, each with the words by which `unverified-figure` names its figure."""

CLAUSES = {
    "KDB 447498 D04": "the factor of 2.5 for limbs (KDB 447498 D04",
    "KDB 447498 D01 v06 4.3.1 c) 2)": "the factor k in KDB 447498 D01 v06 4.3.1 c) 2)",
    "KDB 447498 D01 v06 4.3.2 and 7.2": "the sum of KDB 447498 D01 v06 4.3.2 and 7.2",
    "RSS-102 Issue 5 2.5.1": "(the text under RSS-102 Issue 5 Table 1)",
    "RSS-102 Issue 5 Table 1": "the limits of RSS-102 Issue 5 Table 1",
    "RSS-102 Issue 6 6.3": "(the text under RSS-102 Issue 6 Table 11)",
    "RSS-102 Issue 6 Table 11": "the limits of RSS-102 Issue 6 Table 11",
    "RSS-102 Issue 6 6.4": "(the text under RSS-102 Issue 6 Table 12)",
    "RSS-102 Issue 6 Table 12": "the limits of RSS-102 Issue 6 Table 12",
    "RSS-102 Issue 6 6.6": "the limits of RSS-102 Issue 6 6.6",
    "RSS-102 Issue 6 Tables 7 and 8": "the limits of RSS-102 Issue 6 Tables 7 and 8",
    "RSS-102 Issue 6 7.1.8 and 8.2": "the total exposure ratio of RSS-102 Issue 6 7.1.8 and 8.2",
    "EN 62479 and EN 62311": "the sum over several sources in EN 62479 and EN 62311",
    "RSS-247": "the limits of RSS-247 and their clause numbers",
    "KDB 558074 D01 section 10": "a hybrid system (KDB 558074 D01 section 10)",
}
