\ Surebound model, format version 1
Maximize
 obj: + 1 x + 0 y
Subject To
 #0: + 1 x + 1 y >= 1.1
 #1: + 3 x + 3 y <= 3
Bounds
End
