\ Multidimensional knapsack, written by mkptk (format_version 2)
Maximize
 profit: + 5 x0_a + 4 x1_b - 1.5 x2_c + 7 x3_d
 + 0 any1
Subject To
 r0_cost: + 3 x0_a + 2 x1_b - 1 x2_c + 6 x3_d
 <= 13
 c0_any: + 1 x1_b - 2 any1 <= 0
 c1_at_most_6_of_a_b_c: + 1 x0_a + 1 x1_b + 1 x2_c <= 6
 c2_d_requires_c: + 1 x3_d - 1 x2_c <= 0
 c3_b_conflicts_with_d: + 1 any1 + 1 x3_d <= 1
 c4_include_a: + 1 x0_a >= 1
 c5_exclude_d: + 1 x3_d = 0
 c6_spread: + 1 x0_a + 2 x1_b >= 4
Bounds
 0 <= x0_a <= 9
 0 <= x1_b <= 2
General
 x0_a
 x1_b
Binary
 x2_c
 x3_d
 any1
End
