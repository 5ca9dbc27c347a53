# gRPC and JSON on one port, balanced over every address of the name "server".
admin:
  address:
    socket_address: {address: 127.0.0.1, port_value: 9901}

static_resources:
  listeners:
    - name: front
      address:
        socket_address: {address: 0.0.0.0, port_value: 8080}
      filter_chains:
        - filters:
            - name: envoy.filters.network.http_connection_manager
              typed_config:
                "@type": type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager
                stat_prefix: front
                stream_idle_timeout: 0s  # the default ends a solve that is quiet for 5 minutes
                request_headers_timeout: 30s
                route_config:
                  virtual_hosts:
                    - name: surebound
                      domains: ["*"]
                      routes:
                        - match: {prefix: /}
                          route:
                            cluster: servers
                            timeout: 0s  # the default ends every call at 15 s
                            retry_policy:
                              # Only calls that no server began, or that a stopping one turned away:
                              # gRPC answers its last arrivals with CANCELLED. Not every UNAVAILABLE,
                              # or a model that crashes a worker would crash one in every replica.
                              retry_on: connect-failure,refused-stream,reset-before-request,cancelled,retriable-headers
                              retriable_headers:
                                - name: grpc-message
                                  string_match: {exact: the server is shutting down}
                              num_retries: 4
                              retry_host_predicate:
                                - name: envoy.retry_host_predicates.previous_hosts
                                  typed_config:
                                    "@type": type.googleapis.com/envoy.extensions.retry.host.previous_hosts.v3.PreviousHostsPredicate
                              host_selection_retry_max_attempts: 5
                http_filters:
                  - name: envoy.filters.http.grpc_json_transcoder
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.grpc_json_transcoder.v3.GrpcJsonTranscoder
                      proto_descriptor: /etc/envoy/surebound.binpb
                      services: [surebound.v1.SolverService]
                      auto_mapping: true
                      convert_grpc_status: true
                      print_options: {stream_newline_delimited: true}
                      request_validation_options:
                        reject_unknown_method: true
                        reject_unknown_query_parameters: true
                      # JSON is held whole, by default up to 1 MiB. gRPC flows through at any size.
                      max_request_body_size: 268435456
                      max_response_body_size: 268435456
                  - name: envoy.filters.http.router
                    typed_config:
                      "@type": type.googleapis.com/envoy.extensions.filters.http.router.v3.Router

  clusters:
    - name: servers
      type: STRICT_DNS
      dns_lookup_family: V4_ONLY
      connect_timeout: 2s
      load_assignment:
        cluster_name: servers
        endpoints:
          - lb_endpoints:
              - endpoint:
                  address:
                    socket_address: {address: server, port_value: 50051}
      lb_policy: LEAST_REQUEST
      # Replicas are drawn with replacement: two draws would miss the idle one of two in 1 call of 4.
      least_request_lb_config: {choice_count: 32}
      common_lb_config:
        healthy_panic_threshold: {value: 0}  # never fall back on replicas that are known to be down
        update_merge_window: 0s  # the default goes on choosing a failed replica for up to a second
      health_checks:
        - grpc_health_check: {}
          interval: 1s
          no_traffic_interval: 1s
          timeout: 5s
          unhealthy_threshold: 2
          healthy_threshold: 1
      # A dead or draining replica has the fewest calls, so it would draw them all, retries too, until
      # its health check fails. Set it aside at once. A health check that passes brings it back.
      outlier_detection:
        split_external_local_origin_errors: true
        consecutive_local_origin_failure: 2
        consecutive_gateway_failure: 2
        enforcing_consecutive_gateway_failure: 100
        enforcing_consecutive_5xx: 0
        enforcing_success_rate: 0
        enforcing_local_origin_success_rate: 0
        max_ejection_percent: 50
      circuit_breakers:
        thresholds:
          - max_retries: 1024  # the default, 3 at once, is spent the moment a replica stops
      typed_extension_protocol_options:
        envoy.extensions.upstreams.http.v3.HttpProtocolOptions:
          "@type": type.googleapis.com/envoy.extensions.upstreams.http.v3.HttpProtocolOptions
          explicit_http_config:
            http2_protocol_options:
              # With no timeouts, only pings can end a call to a machine that has vanished.
              connection_keepalive: {interval: 30s, timeout: 20s}
