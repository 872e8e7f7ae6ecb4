"""The tables of ISED RSS-102, Issues 5 and 6. A Grid names the cells that have been checked."""

from benchctl.rules.density import W_M2, DensityLimits
from benchctl.rules.tables import Grid, Ranges, Row

# fmt: off
SAR_ISSUE_5 = Grid(
    "RSS-102 Issue 5 Table 1",
    {   # MHz     5   10   15   20   25   30   35   40   45   50 mm
        300:    (71, 101, 132, 162, 193, 223, 254, 284, 315, 345),
        450:    (52,  70,  88, 106, 123, 141, 159, 177, 195, 213),
        835:    (17,  30,  42,  55,  67,  80,  92, 105, 117, 130),
        1900:   ( 7,  10,  18,  34,  60,  99, 153, 225, 316, 431),
        2450:   ( 4,   7,  15,  30,  52,  83, 123, 173, 235, 309),
        3500:   ( 2,   6,  16,  32,  55,  86, 124, 170, 225, 290),
        5800:   ( 1,   6,  15,  27,  41,  56,  71,  85,  97, 106),
    },
    confirmed_rows_mhz=frozenset({300, 450, 835, 1900, 2450, 3500, 5800}),
    confirmed_to_mm=25,
)

SAR_ISSUE_6 = Grid(
    "RSS-102 Issue 6 Table 11",
    {   # MHz     5   10   15   20   25   30   35   40   45   50 mm
        300:    (45, 116, 139, 163, 189, 216, 246, 280, 319, 362),
        450:    (32,  71,  87, 104, 124, 147, 175, 208, 248, 296),
        835:    (21,  32,  41,  54,  72,  96, 129, 172, 228, 298),
        1900:   ( 6,  10,  18,  33,  57,  92, 138, 194, 257, 323),
        2450:   ( 3,   7,  16,  32,  56,  89, 128, 170, 209, 245),
        3500:   ( 2,   6,  15,  29,  50,  72,  94, 114, 134, 158),
        5800:   ( 1,   5,  13,  23,  32,  41,  54,  74, 102, 128),
    },
    confirmed_rows_mhz=frozenset({2450, 5800}),  # in a third party's transcription
    confirmed_to_mm=25,
)

APD_ISSUE_6 = Grid(
    "RSS-102 Issue 6 Table 12",
    {   # MHz     5   10   15   20   25   30   35   40   45   50 mm
        7_000:  ( 3,  13,  26,  40,  57,  82, 117, 161, 201, 240),
        9_000:  ( 3,  13,  21,  35,  57,  80, 108, 146, 186, 229),
        20_000: ( 3,   9,  15,  24,  36,  49,  65,  85, 106, 131),
        30_000: ( 3,  14,  24,  38,  56,  78, 105, 137, 173, 214),
    },
)
# fmt: on

EIRP_LIMIT_W = Ranges(
    "RSS-102 exemption limit",
    (
        Row(0.003, 20, 1),
        Row(20, 48, 4.49, -0.5),
        Row(48, 300, 0.6),
        Row(300, 6000, 0.0131, 0.6834),
        Row(6000, 300_000, 5),
    ),
    edge_starts_row=True,
)

DENSITY_LIMITS = DensityLimits(
    W_M2,
    {
        "general": Ranges(
            "Safety Code 6 (2015), uncontrolled environment",
            (
                Row(10, 20, 2),
                Row(20, 48, 8.944, -0.5),
                Row(48, 300, 1.291),
                Row(300, 6000, 0.02619, 0.6834),
                Row(6000, 150_000, 10),
                Row(150_000, 300_000, 6.67e-5, 1),
            ),
        ),
        "occupational": Ranges(
            "Safety Code 6 (2015), controlled environment",
            (
                Row(10, 20, 10),
                Row(20, 48, 44.72, -0.5),
                Row(48, 100, 6.455),
                Row(100, 6000, 0.6455, 0.5),
                Row(6000, 150_000, 50),
                Row(150_000, 300_000, 3.33e-4, 1),
            ),
        ),
    },
)
