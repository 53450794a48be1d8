blueprint:
  name: "camd: a button for the resident"
  description: >-
    Makes any button call for help, which rings the contacts as a fall does, or tell them that all is fine.
    Make one automation for each button, or for each way of pressing it.
  domain: automation
  homeassistant:
    min_version: 2025.4.0
  input:
    pressed:
      name: When
      description: Any trigger, such as a device's button being pressed, or the state of an event or button entity.
      selector:
        trigger:
    meaning:
      name: It means
      default: help/set
      selector:
        select:
          options:
            - { value: help/set, label: I need help }
            - { value: ok/set, label: I am fine }
    camera:
      name: Camera
      description: The one nearest to the button. The alert names its room.
      selector:
        device:
          filter: { integration: mqtt, model: camd }
    unheard:
      name: If camd does not take a call for help
      description: It may be off. Add a way to reach someone without it.
      default:
        - action: persistent_notification.create
          data: { title: Call for help, message: "Someone asked for help, and camd did not take the call." }
      selector:
        action:
    prefix:
      name: Topic prefix
      description: The camera's mqtt.prefix, if you changed it.
      default: camd
      selector:
        text:

mode: parallel
max: 50

variables:
  camera: !input camera
  meaning: !input meaning
  prefix: !input prefix

triggers: !input pressed

conditions:
  # An entity that comes back, as after a restart, shows its last press again. That counts only if it was just now.
  - >-
    {% if trigger.platform != 'state' %} {{ true }}
    {% elif not trigger.to_state or trigger.to_state.state in ['unavailable', 'unknown'] %} {{ false }}
    {% elif trigger.from_state and trigger.from_state.state != 'unavailable' %}
      {{ trigger.from_state.state != trigger.to_state.state or trigger.get('attribute') is not none }}
    {% else %}
      {{ trigger.to_state.state == 'on' or as_timestamp(now()) - as_timestamp(trigger.to_state.state, 0) < 60 }}
    {% endif %}

actions:
  - action: mqtt.publish
    continue_on_error: true
    data:
      # The name is written as camd writes it, as one level of the topic.
      topic: >-
        {{ prefix }}/{% for c in device_attr(camera, 'name') -%}
          {{ '%2F' if c == '/' else c | urlencode if c in '+#%' or not c.isprintable() else c }}
        {%- endfor %}/{{ meaning }}
      payload: PRESS
      qos: 1
  - condition: template
    value_template: "{{ meaning == 'help/set' }}"
  - wait_template: >-
      {{ device_entities(camera) | select('is_state_attr', 'alert', 'help') | select('is_state', 'on') | list != [] }}
    timeout: 15
  - if: "{{ not wait.completed }}"
    then: !input unheard
