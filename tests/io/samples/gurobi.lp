\ Model g
\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  3 f[a,-1] + 0 u + 4 Constant + [ 2 y ^2 + 2 y * z + 2 z ^2 ] / 2 
Subject To
 band: f[a,-1] + f[b,2] + y + Rgband = 5
 R2: <= 3
Lazy Constraints
 c[1,2]: y - z >= 2
Bounds
\ Note: variable lower bounds are 0 unless specified otherwise
 f[a,-1] <= 4
 f[b,2] <= 4
 y free
 -infinity <= z <= -1
 Rgband <= 3
 Constant = 1
End
