\ENCODING=ISO-8859-1
\Problem name: 

Minimize
 obj1: a#0 + 9 b#1 + 0 _e1#2 + [ 2 a#0 ^2 + 2 a#0 * b#1 + 2 b#1 ^2 ] / 2 + 4
Subject To
 band: a#0 + b#1 - Rgband  = 2
 none: <= 1
Bounds
 0 <= a#0 <= 4
      b#1 Free
 -Inf <= _e1#2 <= -1
 0 <= Rgband <= 3
End
