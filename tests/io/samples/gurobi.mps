NAME g
ROWS
 N  OBJ
 E  band    
 L  R2      
LAZYCONS
 G  c[1,2]  
COLUMNS
    f[a,-1]   OBJ       3
    f[a,-1]   band      1
    f[b,2]    band      1
    y         band      1
    y         c[1,2]    1
    z         c[1,2]    -1
    u         OBJ       0
    Rgband    band      1
RHS
    RHS1      OBJ       -4
    RHS1      band      5
    RHS1      c[1,2]    2
    RHS1      R2        3
BOUNDS
* Note: variable lower bounds are 0 unless specified otherwise
 UP BND1      f[a,-1]   4
 UP BND1      f[b,2]    4
 FR BND1      y       
 MI BND1      z       
 UP BND1      z         -1
 UP BND1      Rgband    3
QUADOBJ
    y         y         2
    y         z         1
    z         z         2
ENDATA
