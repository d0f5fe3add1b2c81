"""The names of the methods. It needs no array library, so scenario checks share it."""

SEARCHES = ("auto", "exact", "local")
DEFLATIONS = ("pabb", "socp", "nlpd", "smart", "lpd", "lq")
METHODS = (*SEARCHES, *DEFLATIONS)
# Methods of a study that are not solvers, and what to do instead.
NOT_SOLVERS = {
    "max_rate": "It seeks throughput, not links: use max_rate in place of solve.",
    "wmmse": "It seeks throughput, not links: give it to max_rate in place of solve.",
    "schedule": "It shares links out over slots: use schedule in place of solve.",
}
