# Prometheus's alert rules for fabsched. They expect every API in a scrape job named `fabsched`.
groups:
  - name: fabsched
    rules:
      - alert: FabschedAbsent
        expr: absent(fabsched_database_up)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No API gives metrics. The service is down, or Prometheus has no target for it.

      - alert: FabschedApiDown
        expr: up{job="fabsched"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: One API does not answer.

      - alert: FabschedDatabaseDown
        expr: min(fabsched_database_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The database is down or not migrated.

      - alert: FabschedNoWorker
        expr: max(fabsched_live_workers) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker runs, or none reaches the database and the broker.

      - alert: FabschedJobsWait
        expr: max(fabsched_queue_age_seconds) > 300
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: A job has waited for five minutes. There may be too few workers.

      - alert: FabschedJobsFail
        expr: max(increase(fabsched_solve_seconds_count{status="failed"}[15m])) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: A job has failed. See its `error` in GET /v1/jobs?status=failed.

      - alert: FabschedCallbacksPending
        expr: max(fabsched_callbacks{status="pending"}) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A receiver is down, or no process has the webhook settings.

      - alert: FabschedRequestsFail
        expr: sum(rate(fabsched_request_seconds_count{status=~"5.."}[5m])) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The database is down or its disk is full, or an API is overloaded.
