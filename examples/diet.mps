* The cheapest day's food that meets five targets. Amounts are portions of 100 g,
* and costs are in cents. The numbers are made up: this is not dietary advice.
NAME          diet
ROWS
 N  cost
 G  energy
 G  protein
 L  fat
 G  fibre
 G  calcium
COLUMNS
    oats      cost      20             energy    380
    oats      protein   13             fat       7
    oats      fibre     10             calcium   50
    rice      cost      18             energy    360
    rice      protein   7              fat       1
    rice      fibre     1              calcium   10
    lentils   cost      35             energy    350
    lentils   protein   25             fat       1
    lentils   fibre     11             calcium   40
    milk      cost      11             energy    60
    milk      protein   3              fat       3
    milk      calcium   120
    cheese    cost      110            energy    400
    cheese    protein   25             fat       33
    cheese    calcium   700
    eggs      cost      50             energy    140
    eggs      protein   12             fat       10
    eggs      calcium   55
    kale      cost      45             energy    40
    kale      protein   3              fibre     4
    kale      calcium   250
RHS
    target    energy    2100           protein   80
    target    fat       50             fibre     30
    target    calcium   1100
RANGES
    width     energy    300
BOUNDS
 UP limit     oats      2
 UP limit     rice      3
 UP limit     lentils   2
 UP limit     milk      5
 LO limit     kale      1
ENDATA
