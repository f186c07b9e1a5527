\Problem name: plan
Maximize
 obj: +3.0 x +2.0 y -1.0 w +7.5 Constant + [ -2.0 x ^2 -1.0 w ^2 ] / 2
Subject To
 cap: +1.0 x +1.0 y <= 4.0
 mix: +1.0 x +3.0 y +1.0 w >= 1.0
 mix~upper: +1.0 x +3.0 y +1.0 w <= 9.0
Bounds
 0.0 <= x <= 3.0
 -2.0 <= w <= 5.0
 Constant = 1
End
