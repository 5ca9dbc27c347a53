* Surebound model, format version 1
NAME          sample
OBJSENSE
    MAX
ROWS
 N  obj
 G  ranged
 E  equal
 G  switched
COLUMNS
    x         obj       1
    x         ranged    0.1
    x         equal     1
    MARKER    'MARKER'  'INTORG'
    n         obj       -1
    n         ranged    2
    n         switched  1
    MARKER    'MARKER'  'INTEND'
    free      ranged    -1
    free      equal     1
    MARKER    'MARKER'  'INTORG'
    on        obj       4
    MARKER    'MARKER'  'INTEND'
RHS
    RHS       obj       -5
    RHS       ranged    1
    RHS       equal     0.6999999999999999555910790149937383830547332763671875
    RHS       switched  3
RANGES
    RNG       ranged    3.5
BOUNDS
 LO BND       x         -0.1
 UP BND       x         0.299999999999999988897769753748434595763683319091796875
 UP BND       n         9
 FR BND       free
 UP BND       on        1
INDICATORS
 IF switched  on        1
ENDATA
