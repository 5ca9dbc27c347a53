\ Surebound model, format version 1
Maximize
 obj: + 1 x + 1 y
Subject To
 #0: + 3 x + 2 y <= 3
 #1: + 2 x + 3 y <= 3
Bounds
End
