"""Six queens on a board of six by six, on the server at HOST:PORT or else in this process."""

import sys

import surebound

SIZE = 6

model = surebound.Model("queens")
rows = model.variables("row", SIZE, 1, SIZE, integer=True)
model.custom("all_different", rows, name="rows")
model.custom("all_different", rows, range(SIZE), name="rising")
model.custom("all_different", rows, range(SIZE, 0, -1), name="falling")

if len(sys.argv) > 1:
    with surebound.connect(sys.argv[1]) as server:
        print(server.solve(model))
else:
    print(surebound.solve(model))
