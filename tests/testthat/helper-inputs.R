# The problem that a call of screen_pairs() with these arguments would search.
problem_of <- function(x, y = NULL, ...) {
  given <- call_arguments(x, y)
  settings_problem(x, y, as_settings(given))
}
