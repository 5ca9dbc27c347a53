\ Surebound model, format version 1
Maximize
 obj: + 1 x + 0 y
Subject To
 #0: + 3 x - 7 y = 1
Bounds
End
