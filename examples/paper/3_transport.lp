\ The paper's example 3 (3.2): two cities, each with a depot and a shop, and two goods.
\ tea_ns goes from the north depot to the south shop. Wool takes three times the room of tea.
\ The north depot is too small for its own shop. The optimum is 17.
\     surebound solve --outer examples/paper/3_transport.lp
Minimize
  cost: tea_nn + 2 tea_ns + 2 tea_sn + tea_ss + wool_nn + 5 wool_ns + 5 wool_sn + wool_ss
Subject To
  north_room: tea_nn + tea_ns + 3 wool_nn + 3 wool_ns <= 10
  south_room: tea_sn + tea_ss + 3 wool_sn + 3 wool_ss <= 20
  north_tea:  tea_nn + tea_sn >= 4
  south_tea:  tea_ns + tea_ss >= 5
  north_wool: wool_nn + wool_sn >= 3
  south_wool: wool_ns + wool_ss >= 2
End
