\ The paper's example 4 (3.3): the cheapest bonds whose income covers payments of 10, 20 and 30.
\ Each row compares the totals up to one year. The optimum is 562/11.
\     surebound solve examples/paper/4_bonds.lp
\ What must be bought if the coupons are known only to 1%?
\     surebound solve --uncertainty 0.01 --robust examples/paper/4_bonds.lp
Minimize
  price: 0.95 short + 0.9 medium + 1.05 long
Subject To
  year1: short          + 0.1 long >= 10
  year2: short + medium + 0.2 long >= 30
  year3: short + medium + 1.3 long >= 60
End
