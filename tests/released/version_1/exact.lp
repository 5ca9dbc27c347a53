\ Surebound model, format version 1
Maximize
 obj: + 1 x + 0 y
Subject To
 #0: + 1 x + 1 y = 1
 #1: + 1 x + 1.00000000000000000001 y = 1.000000000000000000003
Bounds
End
