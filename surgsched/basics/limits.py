"""The largest inputs that are accepted. Each is above what a hospital brings."""

CASES_IN_A_ROOM = 200
CASES_IN_A_ROBUST_ROOM = 60  # under `no-early`, where the work grows as the fourth power
CASES_ON_SHARED_ROOMS = 400
ROOMS = 100
STEPS_IN_A_CASE = 20
LIST_ROWS = 100_000
WAITING_ROWS = 20_000
SESSIONS_TO_FILL = 1_000
NIGHTS = 365
HISTORY_ROWS = 500_000
COLUMNS = 500
CELLS = 10_000_000
FILE_BYTES = 200 * 2**20
UNPACKED_WORKBOOK_BYTES = 100 * 2**20
SIGMA = 2.0
TURNOVER_SPREAD = 7  # standard deviation over mean, which is about that sigma
MINUTES = 48 * 60.0
COST = 1e9
# Past this ratio an appointment is a quantile so extreme that no fitted duration supports it.
COST_RATIO = 10_000.0
POWER = 4.0
