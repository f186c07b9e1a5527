NAME          linear
OBJSENSE
    MAX
ROWS
 N  OBJ
 L  cap
 G  mix
COLUMNS
    x         OBJ       3.0
    x         cap       1.0
    x         mix       1.0
    y         OBJ       2.0
    y         cap       1.0
    y         mix       3.0
    w         OBJ       -1.0
    w         mix       1.0
RHS
    RHS1      OBJ       -7.5
    RHS1      cap       4.0
    RHS1      mix       1.0
RANGES
    RNG1      mix       8.0
BOUNDS
 UP BND1      x         3.0
 LO BND1      w         -2.0
 UP BND1      w         5.0
ENDATA
