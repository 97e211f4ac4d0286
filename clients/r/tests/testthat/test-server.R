test_that("the server's errors and warnings are conditions with its text", {
  need_server()
  error <- expect_error(critical_value("sup-f", k = 2, trim = 15), "write 0.15", class = "cvcore_input_error")
  expect_identical(error$parameter, "trim")
  expect_error(critical_value("supf"), "Did you mean 'sup-f'", class = "cvcore_input_error")
  expect_error(sup_f(y ~ x, d, trimm = 0.1), "Did you mean 'trim'", class = "cvcore_input_error")
  warning <- expect_warning(critical_value("cusum", seed = 1), class = "cvcore_warning")
  expect_identical(warning$code, "simulation-settings-unused")
})

test_that("a wrong key is told where keys are read", {
  need_server()
  skip_if(!nzchar(Sys.getenv("CVCORE_API_KEY")), "the server needs no key")
  withr::local_envvar(CVCORE_API_KEY = "wrong")
  expect_error(nyblom(Nile), "CVCORE_API_KEY", class = "cvcore_key_error")
})

test_that("a long job shows progress, and an interrupt cancels it", {
  need_server()
  skip_on_os("windows")
  withr::local_options(cvcore.progress = TRUE)
  outcome <- tryCatch(
    withCallingHandlers(
      critical_value("me", h = 0.15, method = "simulation", reps = 2e7),
      cvcore_progress = function(progress) {
        if (grepl("%", conditionMessage(progress))) tools::pskill(Sys.getpid(), tools::SIGINT)
        invokeRestart("muffleMessage")
      }
    ),
    interrupt = function(interrupt) "interrupted"
  )
  expect_identical(outcome, "interrupted")
  statuses <- pluck(checked_body(send("GET", "/v1/jobs"))$items, "status", "")
  expect_true("cancelled" %in% statuses)
  expect_false(any(c("queued", "running") %in% statuses))
})

test_that("local_server() starts a server, and once it has stopped the error says how to start one", {
  skip_if(!nzchar(Sys.getenv("CVCORE_COMMAND")), "CVCORE_COMMAND names no command")
  store <- paste0("sqlite:///", withr::local_tempfile(fileext = ".db"))
  withr::local_envvar(CVCORE_URL = NA, CVCORE_API_KEY = NA, CVCORE_DATABASE_URL = store)
  withr::defer(stop_server())
  url <- local_server()
  expect_identical(local_server(), url)
  expect_equal(critical_value("sup-f", k = 2, alpha = 0.05), 11.87217, tolerance = 1e-6)
  expect_true(stop_server())
  expect_identical(Sys.getenv("CVCORE_URL"), "")
  withr::local_envvar(CVCORE_URL = url)
  expect_false(server_available())
  expect_error(critical_value("cusum"), "local_server", class = "cvcore_connection_error")
  expect_error(local_server(port = -1), "did not start", class = "cvcore_connection_error")
})

test_that("a missing command is told how to install it", {
  expect_error(local_server("no-such-cvcore"), "pip install", class = "cvcore_connection_error")
})
