"""What all objects share: a table of properties, and the rules for reading and writing one."""

from collections.abc import Callable, Iterable
from typing import Any

from bacpypes3.basetypes import ObjectType, PropertyIdentifier
from bacpypes3.errors import PropertyError
from bacpypes3.primitivedata import CharacterString, ObjectIdentifier, TagClass, TagList, TagNumber, Unsigned

Getter = Callable[[], Any]
_IDENTITY = ("objectIdentifier", "objectName", "objectType")


class Items(list[Any]):
    """A BACnetLIST, which is read as a whole."""

    def encode(self) -> TagList:
        return TagList([tag for item in self for tag in item.encode()])


class Array(Items):
    """A BACnetARRAY. Its elements count from 1, and index 0 is its length."""


class Object:
    """Values are fetched when they are read, so an object that nobody reads costs nothing."""

    def __init__(self, kind: str, instance: int, name: str, description: str) -> None:
        self.identifier = ObjectIdentifier((ObjectType(kind), instance))
        self.name = name
        self.required: dict[str, Getter] = {
            "objectIdentifier": lambda: self.identifier,
            "objectName": lambda: CharacterString(name),
            "objectType": lambda: ObjectType(kind),
        }
        self.optional: dict[str, Getter] = {"description": lambda: CharacterString(description)}

    def meant_by(self, name: str) -> Iterable[str] | None:
        """The properties that a group's name stands for, in ReadPropertyMultiple."""
        groups = {"all": [*self.required, *self.optional], "required": self.required, "optional": self.optional}
        return groups.get(name)

    def _property_list(self) -> Array:
        return Array(PropertyIdentifier(name) for name in self.required | self.optional if name not in _IDENTITY)

    def read(self, name: str, index: int | None = None) -> Any:
        getter = self._property_list if name == "propertyList" else self.required.get(name) or self.optional.get(name)
        if getter is None:
            raise PropertyError("unknownProperty")
        value = getter()
        if index is None:
            return value
        if not isinstance(value, Array):
            raise PropertyError("propertyIsNotAnArray")
        if index > len(value):
            raise PropertyError("invalidArrayIndex")
        return value[index - 1] if index else Unsigned(len(value))

    async def write(self, name: str, value: Any, priority: int, holder: str) -> None:
        """`value` is still encoded, since its type depends on the property."""
        raise PropertyError("writeAccessDenied")


def decoded(value: Any, kind: type) -> Any:
    """A written value as the primitive type that its property has, or None for NULL."""
    tags = value.tagList[1:-1]  # between the opening and the closing tag
    if len(tags) != 1 or tags[0].tag_class != TagClass.application:
        raise PropertyError("invalidDataType")
    if tags[0].tag_number == TagNumber.null:
        return None
    try:
        return value.cast_out(kind)
    except Exception:  # bacpypes3 has no one class for a wrong tag or length
        raise PropertyError("invalidDataType") from None
