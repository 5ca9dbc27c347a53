\ Surebound model, format version 1
\ Problem name: sample
Maximize
 obj: + 1 x - 1 n + 0 free + 4 on + 5
Subject To
 ranged: 1 <= + 0.1 x + 2 n - 1 free <= 4.5
 equal: + 1 x + 1 free = 0.6999999999999999555910790149937383830547332763671875
 switched: on = 1 -> + 1 n >= 3
Bounds
 -0.1 <= x <= 0.299999999999999988897769753748434595763683319091796875
 0 <= n <= 9
 free free
 0 <= on <= 1
Generals
 n
 on
End
