"""A room's daily activities, joined into hours of life in which every fall alert is false.

Each `nofall` clip that ends `up` plays forwards and backwards, then fades into another where the two are most
alike. Rests, a dropped coat or bag and changing light are added. Clips from another camera position make a
stream of their own, and share the room's time. Each confirmed incident counts once, and is never
acknowledged.

Two kinds of `note` in labels.csv matter. With "sit" or "seat", the clip's stillest moment may be a rest. With
"already ... floor", the clip is used from where the person is upright.

A day is made from minutes of footage, so one awkward movement can count many times. Where a room is never
empty, a join changes one person into another.
"""
