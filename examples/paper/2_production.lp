\ The paper's example 2 (3.1): the most profit from limited stock. The optimum is 163/7.
\ How far can the plan move if one unit of profit may be lost?
\     surebound solve --epsilon 1 --outer --inner examples/paper/2_production.lp
Maximize
  profit: 4 chairs + 5 tables
Subject To
  wood:   2 chairs + 3 tables <= 13
  labour: 3 chairs +   tables <= 10
End
