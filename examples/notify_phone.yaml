# A Home Assistant automation: tell a phone about a fall, with the snapshot and a button that acknowledges it.
# Paste it into a new automation's YAML editor. Replace "porch" with your camera's name, and
# "mobile_app_my_phone" with your phone's notify action.
alias: Tell my phone about a fall
mode: queued
triggers:
  - trigger: state
    entity_id: binary_sensor.porch_fall # Also catches a fall that came while Home Assistant was away.
    to: "on"
    id: fall
  - trigger: mqtt
    topic: camd/porch/alert/fall
    value_template: >-
      {{ value_json.state == 'confirmed'
         and (value_json.get('test') or 'repeat' in value_json.get('evidence', [])) }}
    payload: "True"
    id: repeat_or_test
  - trigger: state
    entity_id: [binary_sensor.porch_running, binary_sensor.porch_picture]
    to: "off"
    for: "00:02:00"
    id: blind
  - trigger: event
    event_type: mobile_app_notification_action
    event_data:
      action: CAMD_PORCH_ACKNOWLEDGE
    id: acknowledge
actions:
  - choose:
      - conditions: "{{ trigger.id == 'acknowledge' }}"
        sequence:
          - action: button.press
            target:
              entity_id: button.porch_acknowledge_fall
      - conditions: "{{ trigger.id == 'blind' }}"
        sequence:
          - action: notify.mobile_app_my_phone
            data:
              message: The porch camera is not watching.
    default:
      - delay: 1 # The snapshot follows its alert.
      - action: notify.mobile_app_my_phone
        data:
          title: "{{ 'Test' if trigger.id != 'fall' and trigger.payload_json.get('test') else 'Fall' }}: porch"
          message: Someone may have fallen.
          data:
            image: /api/image_proxy/image.porch_latest_alert
            actions:
              - action: CAMD_PORCH_ACKNOWLEDGE
                title: Acknowledge
            ttl: 0 # With `priority`, delivers at once on Android.
            priority: high
            push: # Sounds on a silenced iPhone.
              interruption-level: critical
