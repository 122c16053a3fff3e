# Copy it to Grafana's provisioning/datasources. docs/prometheus.md has the rest.
apiVersion: 1
datasources:
  - name: Storyboard
    uid: storyboard
    type: prometheus
    access: proxy
    url: http://127.0.0.1:8080 # the address of `storyboard serve --http`
    jsonData:
      timeInterval: 5m # the datasets' --segment
      prometheusType: Prometheus
      prometheusVersion: 2.42.0
      manageAlerts: false # Storyboard keeps no rules; Grafana's own alerts still work
      # customQueryParameters: allow-partial=true
      # httpHeaderName1: Authorization
      # tlsAuthWithCACert: true
    # secureJsonData:
    #   httpHeaderValue1: Bearer $STORYBOARD_TOKEN
    #   tlsCACert: $__file{/etc/storyboard/cert.pem}
