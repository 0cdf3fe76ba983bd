# CRAN allows two threads, and parallelly counts mc.cores among the limits.
withr::local_options(mc.cores = 2L, .local_envir = teardown_env())
