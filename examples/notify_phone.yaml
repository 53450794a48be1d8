blueprint:
  name: "camd: tell a phone"
  description: >-
    Rings a phone, even a silenced one, for a fall, a call for help or inactivity, with the snapshot and a
    button that acknowledges it. Also passes on notices, and says when the camera is tampered with or has
    stopped watching.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    camera:
      name: Camera
      selector:
        device:
          filter: { integration: mqtt, model: camd }
    phone:
      name: Phone
      description: It needs the companion app. On an iPhone, allow the app critical alerts.
      selector:
        device:
          filter: { integration: mobile_app }
    trespass:
      name: Also tell of trespass
      default: false
      selector:
        boolean:
    prefix:
      name: Topic prefix
      description: The camera's mqtt.prefix, if you changed it. Reminders, notices and test alerts need it.
      default: camd
      selector:
        text:

mode: parallel
max: 50

# Entities are found through the device, so the camera may have any name, and they may be renamed.
trigger_variables:
  camera: !input camera
  prefix: !input prefix
  trespass: !input trespass

triggers:
  # The sensors also catch an alert that came while Home Assistant was away from the broker.
  - id: fall
    trigger: template
    value_template: >-
      {{ device_entities(camera) | select('is_state_attr', 'alert', 'fall') | select('is_state', 'on') | list != [] }}
  - id: help
    trigger: template
    value_template: >-
      {{ device_entities(camera) | select('is_state_attr', 'alert', 'help') | select('is_state', 'on') | list != [] }}
  - id: inactivity
    trigger: template
    value_template: >-
      {{ device_entities(camera) | select('is_state_attr', 'alert', 'inactivity') | select('is_state', 'on') | list != [] }}
  - id: tamper
    trigger: template
    value_template: >-
      {{ device_entities(camera) | select('is_state_attr', 'alert', 'tamper') | select('is_state', 'on') | list != [] }}
  - id: trespass
    trigger: template
    value_template: >-
      {{ trespass
         and device_entities(camera) | select('is_state_attr', 'alert', 'trespass') | select('is_state', 'on') | list != [] }}
  - id: not_watching
    trigger: template
    value_template: >-
      {{ device_entities(camera) | select('is_state_attr', 'device_class', 'connectivity') | select('is_state', 'off') | list != [] }}
    for: "00:02:00"
  - id: reminder_or_test
    trigger: mqtt
    topic: "{{ prefix }}/+/alert/+"
    value_template: >-
      {{ value_json.type in ['fall', 'help', 'inactivity'] and value_json.state == 'confirmed'
         and (value_json.get('test') or 'repeat' in value_json.get('evidence', [])) }}
    payload: "True"
  - id: notice
    trigger: mqtt
    topic: "{{ prefix }}/+/notice"
  - id: acknowledge
    trigger: event
    event_type: mobile_app_notification_action
    event_data:
      action: "CAMD_ACKNOWLEDGE_{{ camera }}"

conditions:
  - "{{ trigger.platform != 'mqtt' or trigger.payload_json.camera == device_attr(camera, 'name') }}"

actions:
  - if: "{{ trigger.id == 'acknowledge' }}"
    then:
      - action: button.press
        target:
          entity_id: "{{ device_entities(camera) | select('match', 'button[.]') | list }}"
      - stop: Acknowledged
  - variables:
      kind: >-
        {{ trigger.id if trigger.id != 'reminder_or_test'
           else 'test' if trigger.payload_json.get('test') else trigger.payload_json.type }}
      words:
        fall: [Possible fall, Someone seems to be on the floor. Please check on them.]
        help: [Call for help, Someone has asked for help. Please check on them.]
        notice: [Notice, "{{ trigger.payload_json.text if trigger.id == 'notice' else '' }}"]
        inactivity: [No movement, Nobody has been seen to move for a long time. Please check on them.]
        test: [Test alert, Nothing has happened. A fall would ring like this.]
        tamper: [Camera cannot see, "It is covered, dazzled, veiled or turned away, so a fall may not be seen."]
        trespass: [Trespass, Someone was seen where nobody should be.]
        not_watching: [Camera not watching, "It is off or has no picture, so a fall would not be seen."]
      title: "{{ words[kind][0] }}: {{ device_attr(camera, 'name_by_user') or device_attr(camera, 'name') }}"
      picture: >-
        {{ '' if kind in ['not_watching', 'notice'] else
           device_entities(camera) | select('match', 'image[.]') | map('regex_replace', '^', '/api/image_proxy/') | join }}
  - delay: 1 # The snapshot follows its alert.
  - if: "{{ kind in ['fall', 'help', 'inactivity', 'test'] }}"
    then:
      - domain: mobile_app
        type: notify
        device_id: !input phone
        title: "{{ title }}"
        message: "{{ words[kind][1] }}"
        data:
          image: "{{ picture }}"
          actions:
            - action: "CAMD_ACKNOWLEDGE_{{ camera }}"
              title: Acknowledge
          # Android: at once, and at the alarm's volume, which silencing leaves alone.
          ttl: 0
          priority: high
          channel: alarm_stream
          # iPhone: through the mute switch and Focus.
          push:
            interruption-level: critical
            sound: { name: default, critical: 1, volume: 1.0 }
    else:
      - domain: mobile_app
        type: notify
        device_id: !input phone
        title: "{{ title }}"
        message: "{{ words[kind][1] }}"
        data:
          image: "{{ picture }}"
          ttl: 0
          priority: high
          push:
            interruption-level: time-sensitive
