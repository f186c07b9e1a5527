* ENCODING=ISO-8859-1
NAME          
ROWS
 N  obj1    
 G  band    
 L  none    
COLUMNS
    a         obj1                            1
    a         band                            1
    b         obj1                            9
    b         band                            1
    e1        obj1      0
RHS
    rhs       obj1                           -4
    rhs       band                            2
    rhs       none                            1
RANGES
    rng       band                            3
BOUNDS
 UP bnd       a                               4
 FR bnd       b       
 MI bnd       e1      
 UP bnd       e1                             -1
QMATRIX
    a         a                               2
    a         b                               1
    b         a                               1
    b         b                               2
ENDATA
