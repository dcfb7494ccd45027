# Example Prometheus rules. They assume that one cluster is scraped as job="sorohook".
# docs/operating.md describes each metric, and the cure for each state.
groups:
  - name: sorohook
    rules:
      - alert: SorohookDown
        expr: up{job="sorohook"} == 0 or absent(up{job="sorohook"})
        for: 2m
        labels: {severity: page}
        annotations:
          summary: A node cannot be scraped.

      - alert: SorohookDatabaseDown
        expr: sorohook_database_up == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} cannot use its database. Its log has the cause."

      - alert: SorohookIngestionNeedsYou
        expr: max by (state) (sorohook_ingest_state{state=~"gap|network_reset"}) == 1
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "Ingestion is waiting in state {{ $labels.state }}. GET /status says what to do."

      # This also fires when no node is ingesting, and so none can report a stall.
      - alert: SorohookIngestionStopped
        expr: max(changes(sorohook_ledger[5m])) == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: No ledger has been committed for five minutes. GET /status has the cause.

      - alert: SorohookBehind
        expr: min(sorohook_ledger_age_seconds) > 300
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The last committed ledger closed {{ $value | humanizeDuration }} ago."

      - alert: SorohookLedgersSkipped
        # A skip follows a restart, so there may be no earlier sample to compare with.
        expr: max(sorohook_ledgers_skipped) > (max(max_over_time(sorohook_ledgers_skipped[1d] offset 1h)) or vector(0))
        labels: {severity: page}
        annotations:
          summary: Ledgers were skipped, and their events were not delivered. GET /status lists the gaps.

      - alert: SorohookSourceFailing
        expr: sum by (source) (increase(sorohook_source_errors_total[5m])) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.source }} keeps failing."

      - alert: SorohookLedgerRefused
        expr: sum by (source) (increase(sorohook_ledgers_refused_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.source }} gave a ledger that failed its checks. The log has the cause."

      - alert: SorohookQueueIsOld
        expr: max(sorohook_queue_oldest_age_seconds{webhook_status="active"}) > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "An active webhook has had a delivery queued for {{ $value | humanizeDuration }}."

      - alert: SorohookWebhookFailed
        expr: max(sorohook_queue_depth{webhook_status="failed"}) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Events are queueing for a failed webhook. GET /webhooks?status=failed lists a tenant's.

      # Five days suits the default --retention of seven.
      - alert: SorohookQueueWillExpire
        expr: max by (webhook_status) (sorohook_queue_oldest_age_seconds{webhook_status!="active"}) > 5 * 86400
        labels: {severity: warning}
        annotations:
          summary: "Retention will soon drop deliveries of a webhook that is {{ $labels.webhook_status }}."

      - alert: SorohookDeliveriesFailed
        expr: sum(increase(sorohook_deliveries_failed_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Deliveries were given up on. POST /webhooks/{id}/recover queues them again.
