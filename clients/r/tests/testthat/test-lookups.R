test_that("lookups are plain numbers", {
  need_server()
  expect_equal(critical_value("sup-f", k = 2, alpha = 1 - 0.95), 11.87217, tolerance = 1e-6)
  expect_named(critical_value("cusum"), c("10%", "5%", "1%"))
  expect_equal(p_value("sup-f", c(a = 11.87217, b = NA), k = 2), c(a = 0.05, b = NA), tolerance = 1e-5)
  many <- seq(0.5, 2, length.out = 450)
  kolmogorov <- vapply(many, function(x) 2 * sum((-1)^(0:99) * exp(-2 * (1:100)^2 * x^2)), 0)
  expect_equal(p_value("fluctuation", many), kolmogorov)
  limit <- critical_value("me", alpha = 0.05)
  expect_equal(boundary_crossing(-limit, limit), 0.05)
})

test_that("every law of the server can be looked up", {
  need_server()
  listed <- laws()
  takes_k <- vapply(checked_body(send("GET", "/v1/distributions"))$items, function(law) {
    "k" %in% pluck(law$parameters, "name", "")
  }, NA)
  for (i in seq_len(nrow(listed))) {
    law <- listed$name[i]
    options <- c(list(law), if (takes_k[i]) list(k = 1), if (grepl("dmax", law)) list(reps = 2000))
    value <- quietly(do.call(critical_value, c(options, alpha = 0.05)))
    expect_gt(value, 0)
    if (listed$has_p_values[i]) {
      expect_equal(quietly(do.call(p_value, c(options, statistic = value))), 0.05, tolerance = 0.02)
    }
  }
})

test_that("tables, batches and studies are data frames", {
  need_server()
  table <- critical_table("sup-f", k = 1:2, alpha = c(0.1, 0.05))
  expect_identical(table$critical_value[table$k == 2], critical_value("sup-f", k = 2, alpha = c(0.1, 0.05)))
  requests <- data.frame(law = "sup-f", k = c(2, 2, 0), alpha = c(0.05, NA, 0.05), statistic = c(NA, 11.87217, NA))
  expect_warning(batch <- lookup_batch(requests), "1 of 3", class = "cvcore_lookups_failed")
  expect_equal(batch$value, c(11.87217, 0.05, NA), tolerance = 1e-5)
  expect_identical(is.na(batch$error), c(TRUE, TRUE, FALSE))
  study <- quietly(power_study("nyblom", magnitude = c(0, 2), alpha = 0.05, reps = 500))
  expect_lt(max(abs(study$rejection_rate - c(0.05, 1))), 0.04)
})

test_that("data keeps every bit on its way", {
  values <- c(pi, 1e-300, 2^62, 0.1 + 0.2, NA)
  expect_identical(jsonlite::fromJSON(json_array(values)), values)
})
