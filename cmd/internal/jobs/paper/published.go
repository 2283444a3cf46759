package paper

// published is one row of the paper's tables: W2 at each held-out time over ten seeds, and the hours
// that a run took on a V100 GPU.
type published struct {
	dataset, method, from string
	hours                 float64
	mean, sd              []float64
}

// publishedFigures are those of Shen, Berlinghieri and Broderick (AISTATS 2025, arXiv 2408.06277), where they are called EMD.
func publishedFigures() []published {
	type at = []float64
	return []published{
		{"lotka-volterra", "SBIRR", "all", 0.61, at{0.21, 0.15, 0.30, 0.48}, at{0.039, 0.021, 0.071, 0.055}},
		{"lotka-volterra", "vanilla SB", "all", 0.06, at{0.59, 0.46, 0.38, 0.57}, at{0.29, 0.074, 0.067, 0.072}},
		{"lotka-volterra", "SBIRR", "first", 0.61, at{0.22, 0.16, 0.31, 0.74}, at{0.039, 0.026, 0.070, 0.18}},
		{"lotka-volterra", "vanilla SB", "first", 0.06, at{0.59, 0.46, 0.40, 0.70}, at{0.28, 0.073, 0.059, 0.10}},
		{"lotka-volterra", "DM-SB", "first", 7.62, at{0.49, 0.38, 0.30, 0.84}, at{0.073, 0.12, 0.11, 0.27}},
		{"lotka-volterra", "TrajectoryNet", "first", 10.96, at{3.41, 1.27, 1.08, 3.99}, at{0.050, 0.030, 0.040, 0.35}},
		{"repressilator", "SBIRR", "all", 2.43, at{0.50, 0.87, 0.51, 0.61, 1.49}, at{0.11, 0.10, 0.09, 0.10, 0.20}},
		{"repressilator", "vanilla SB", "all", 0.23, at{1.87, 1.23, 1.27, 1.19, 1.16}, at{0.05, 0.10, 0.15, 0.13, 0.14}},
		{"repressilator", "SBIRR", "first", 2.43, at{0.51, 0.76, 0.49, 1.25, 2.18}, at{0.11, 0.10, 0.10, 0.27, 0.58}},
		{"repressilator", "vanilla SB", "first", 0.23, at{1.87, 1.22, 1.33, 1.20, 1.16}, at{0.047, 0.12, 0.17, 0.18, 0.14}},
		{"repressilator", "DM-SB", "first", 15.63, at{1.46, 1.08, 3.00, 2.18, 2.54}, at{0.08, 0.37, 0.54, 0.41, 1.21}},
		{"repressilator", "TrajectoryNet", "first", 9.86, at{3.62, 2.86, 1.67, 3.45, 2.33}, at{0.05, 0.08, 0.07, 0.09, 0.08}},
		{"gulf-big", "SBIRR", "all", 4.68, at{0.20, 0.13, 0.086, 0.13}, at{0.038, 0.040, 0.020, 0.017}},
		{"gulf-big", "vanilla SB", "all", 0.44, at{0.35, 0.55, 0.41, 0.20}, at{0.043, 0.071, 0.050, 0.035}},
		{"gulf-big", "SBIRR", "first", 4.68, at{0.19, 0.13, 0.092, 0.13}, at{0.044, 0.038, 0.021, 0.020}},
		{"gulf-big", "vanilla SB", "first", 0.44, at{0.35, 0.55, 0.42, 0.21}, at{0.043, 0.067, 0.047, 0.038}},
		{"gulf-big", "DM-SB", "first", 15.54, at{0.074, 0.12, 0.19, 0.17}, at{0.029, 0.027, 0.040, 0.048}},
		{"gulf-big", "TrajectoryNet", "first", 8.1, at{1.94, 1.37, 1.27, 1.68}, at{0.015, 0.043, 0.10, 0.11}},
		{"gulf-small", "SBIRR", "all", 4.67, at{0.073, 0.072, 0.12, 0.094}, at{0.020, 0.012, 0.029, 0.023}},
		{"gulf-small", "vanilla SB", "all", 0.43, at{0.27, 0.30, 0.42, 0.41}, at{0.058, 0.056, 0.056, 0.048}},
		{"gulf-small", "SBIRR", "first", 4.67, at{0.075, 0.080, 0.13, 0.11}, at{0.023, 0.017, 0.037, 0.032}},
		{"gulf-small", "vanilla SB", "first", 0.43, at{0.27, 0.30, 0.43, 0.42}, at{0.060, 0.056, 0.053, 0.048}},
		{"gulf-small", "DM-SB", "first", 15.44, at{0.086, 0.092, 0.088, 0.21}, at{0.011, 0.020, 0.009, 0.027}},
		{"gulf-small", "TrajectoryNet", "first", 7.44, at{0.78, 0.77, 1.19, 0.76}, at{0.014, 0.048, 0.15, 0.17}},
		{"embryoid", "SBIRR", "all", 0.38, at{0.96, 1.19}, at{0.019, 0.017}},
		{"embryoid", "vanilla SB", "all", 0.03, at{1.12, 1.12}, at{0.031, 0.023}},
		{"embryoid", "SBIRR", "first", 0.38, at{1.27, 1.57}, at{0.028, 0.048}},
		{"embryoid", "vanilla SB", "first", 0.03, at{1.49, 1.55}, at{0.063, 0.034}},
		{"embryoid", "DM-SB", "first", 15.54, at{1.13, 1.45}, at{0.082, 0.16}},
		{"embryoid", "TrajectoryNet", "first", 10.19, at{2.03, 1.93}, at{0.04, 0.08}},
		{"hesc", "SBIRR", "all", 0.56, at{0.71, 1.25}, at{0.031, 0.076}},
		{"hesc", "vanilla SB", "all", 0.05, at{0.72, 1.27}, at{0.017, 0.043}},
		{"hesc", "SBIRR", "first", 0.56, at{1.08, 1.33}, at{0.12, 0.084}},
		{"hesc", "vanilla SB", "first", 0.05, at{1.47, 1.97}, at{0.088, 0.169}},
		{"hesc", "DM-SB", "first", 15.4, at{1.10, 1.51}, at{0.066, 0.11}},
		{"hesc", "TrajectoryNet", "first", 8.0, at{1.30, 1.93}, at{0.04, 0.05}},
	}
}
