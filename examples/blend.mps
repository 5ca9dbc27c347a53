* The cheapest feed with enough protein and fibre. The optimum is 32/35, which no double equals.
NAME blend
ROWS
 N cost
 G protein
 G fibre
COLUMNS
 oats cost 0.3 protein 0.1
 oats fibre 0.3
 beans cost 0.7 protein 0.4
 beans fibre 0.5
RHS
 need protein 0.4 fibre 0.8
ENDATA
